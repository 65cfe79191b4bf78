"""What `solve` returns, as a value, in words and as JSON."""
