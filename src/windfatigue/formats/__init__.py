"""One reader per file format, behind one way to read any of them: `blocks.read_blocks`."""
