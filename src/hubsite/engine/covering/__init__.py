"""Whether some allowed plan has a site within a radius of every client."""
