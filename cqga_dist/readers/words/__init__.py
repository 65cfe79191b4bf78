"""What headings, units and dates mean, in many languages."""
