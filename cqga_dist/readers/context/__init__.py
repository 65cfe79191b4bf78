"""What every reader is handed: the user's options, and the notes and doubts so far."""
