"""A site as objects: its headers, streams, pipes, instruments and limits."""
