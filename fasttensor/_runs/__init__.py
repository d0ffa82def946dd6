"""What the detect and demo commands do: from footage on disk to a folder of results."""
