"""Particle filters for trend inflation: the sticky-information model of Mertens and Nason, and UCSV."""
