# Arguments of Lightning's Trainer. Others, such as trainer.max_steps, can be set too.
accelerator: cpu
devices: 1
strategy: auto
precision: 32-true
max_epochs: 20
gradient_clip_val: 1.0
enable_progress_bar: true
