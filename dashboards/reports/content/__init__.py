"""Everything that a report says, in the order that it says it."""
