"""Evolving one subpopulation, behind the small interface in `island`."""
