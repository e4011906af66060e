"""Sites that can fill up. docs/method.md explains the steps."""
