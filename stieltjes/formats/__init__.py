"""Equations and reduction tables, as users and other programs write them."""
