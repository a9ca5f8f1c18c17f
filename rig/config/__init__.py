"""The rig file: loading it, finding its test kind, and labelling its keys."""
