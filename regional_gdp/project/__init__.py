"""What is kept on disk: vintages, builds, releases and signatures."""
