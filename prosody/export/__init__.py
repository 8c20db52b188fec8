"""A trained model as a file for another runtime: ONNX, a `torch.export` program, or safetensors."""
