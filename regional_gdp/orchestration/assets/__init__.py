"""The assets, from the observed inputs to the page that sums up the latest release."""
