"""No-wait flow shop scheduling."""
