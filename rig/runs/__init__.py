"""What is done with a recorded run: replay, amendments and export."""
