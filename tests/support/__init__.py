"""What the tests share: small sites, readings, and ways to run the product."""
