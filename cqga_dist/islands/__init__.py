"""Who exchanges what: competition, migration, stopping and the generation loop."""
