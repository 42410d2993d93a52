"""What `import aurora_cli` offers: thin functions over the code that the commands run."""
