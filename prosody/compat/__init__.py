"""What keeps the names and files of earlier releases working."""
