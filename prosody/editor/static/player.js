// Plays one sound at a time, and tells where it is.

export class Player {
  // `report` is handed the time in the drawing on each frame, and null at the end.
  constructor(report) {
    this.report = report;
    this.audio = new Audio();
    this.audio.addEventListener("ended", () => this.stop());
  }

  get playing() {
    return this.turn !== undefined;
  }

  // `sound` promises a file, and `toDrawing` turns its time into the drawing's.
  async play(sound, toDrawing = (seconds) => seconds) {
    this.stop();
    const turn = (this.turn = Symbol());
    this.report(0);
    try {
      const file = await sound;
      if (this.turn !== turn) return;
      URL.revokeObjectURL(this.audio.src);
      this.audio.src = URL.createObjectURL(file);
      await this.audio.play();
    } catch (error) {
      if (this.turn !== turn) return;
      this.stop();
      throw error;
    }
    const follow = () => {
      if (this.turn !== turn) return;
      this.report(toDrawing(this.audio.currentTime));
      requestAnimationFrame(follow);
    };
    follow();
  }

  stop() {
    if (!this.playing) return;
    this.turn = undefined;
    this.audio.pause();
    this.report(null);
  }
}
