"""What all stored files share: atomic writing, the JSON codec, and the names of formats."""
