defaults:
  - cpu

accelerator: cuda
precision: bf16-mixed
