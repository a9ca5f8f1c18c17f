"""Works on recorded runs: listing, replay, amendments and export."""
