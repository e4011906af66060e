"""The public classes and functions, and the work that joins the packages beneath them."""
