"""Layouts that say what they hold: research files, JSON, modelling languages and our template."""
