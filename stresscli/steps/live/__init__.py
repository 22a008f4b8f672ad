"""A recording under way: what `record`, `monitor` and their screens share."""
