"""Describes a settings model as a form, and assigns each error to one of its fields."""
