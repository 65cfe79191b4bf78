"""The searches of one `solve`, and the work before and after them."""
