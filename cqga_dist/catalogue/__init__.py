"""The shops that come with the package: Taillard's, their published values, and generators."""
