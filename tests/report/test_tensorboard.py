import io

import numpy as np
import torch
from PIL import Image
from pytorch_lightning.loggers import CSVLogger, TensorBoardLogger
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from prosody.report.tensorboard import TAG, ContourPlots
from tests.report.trained import train


def test_contours_are_logged_a_few_times_and_change_nothing(corpus, tmp_path):
    plain = train(corpus, "levels", 5, logger=CSVLogger(tmp_path), callbacks=[ContourPlots()])
    random_state = torch.get_rng_state()
    logger = TensorBoardLogger(tmp_path, "board")
    plotted = train(corpus, "levels", 5, logger=logger, callbacks=[ContourPlots()])

    assert torch.equal(torch.get_rng_state(), random_state)
    torch.testing.assert_close(plotted.model.state_dict(), plain.model.state_dict(), rtol=0, atol=0)
    events = EventAccumulator(logger.log_dir, {"images": 0}).Reload().Images(TAG)
    steps_an_epoch = events[0].step
    assert [event.step / steps_an_epoch for event in events] == [1, 4, 5]
    first, *_, last = (np.asarray(Image.open(io.BytesIO(e.encoded_image_string))) for e in events)
    assert (last == (0x00, 0x72, 0xB2)).all(-1).sum() > 200  # the predicted contour's blue
    assert (first != last).any()
