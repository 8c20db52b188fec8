"""A traced program as an ONNX file. Its modules need the `onnx` extra."""
