"""Step 3: giving records their periods and their regions."""
