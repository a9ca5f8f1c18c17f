"""`make mutants` runs this folder once for each mutant, so its tests use plain values."""

from tests.support.whole_messages import every_message_is_whole  # noqa: F401
