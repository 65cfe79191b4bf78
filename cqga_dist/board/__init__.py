"""The planning board: a server for one user on this machine. Of the package it uses only the public names."""
