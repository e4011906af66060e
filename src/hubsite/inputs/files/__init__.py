"""From a path to bytes or clean text: archives and encodings."""
