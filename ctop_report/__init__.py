"""Figures and the HTML report, drawn from the lake's tables alone."""
