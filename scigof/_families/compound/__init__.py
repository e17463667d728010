"""Families that are made of others: a mass at zero beside a family, and mixtures."""
