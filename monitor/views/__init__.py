"""What the page shows and the JSON API gives, from the store. Described in docs/api.md."""
