"""The data model: light curves, ephemerides and candidates, their conversion and sampling."""
