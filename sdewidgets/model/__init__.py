"""What is to be solved: equations, noise, the start, and the schemes that take a step."""
