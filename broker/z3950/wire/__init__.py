"""Between the codec's plain values and the typed ones: a `read_` and a `write_` for each part."""
