"""What the runner runs: our shops and users' own problems, behind one protocol."""
