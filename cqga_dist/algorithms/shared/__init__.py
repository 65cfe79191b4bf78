"""What several algorithms share: the interface, parameters, the store, rivalry, cooling and relaxations."""
