from hubsite.cli import main

main()
