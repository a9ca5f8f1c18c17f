"""Describes any settings model as a form, and says which of its fields an error belongs to."""
