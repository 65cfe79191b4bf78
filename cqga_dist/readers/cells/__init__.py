"""What one cell says: numbers, dates, amounts and words."""
