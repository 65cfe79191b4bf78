"""The algorithm of Deng et al. 2015."""
