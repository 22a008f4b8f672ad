"""One module for each format that `import` reads. `formats.recognising` lists them."""
