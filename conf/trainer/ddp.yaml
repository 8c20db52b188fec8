defaults:
  - cpu

accelerator: auto
devices: auto # every GPU, or two processes where there is none
strategy: ddp
