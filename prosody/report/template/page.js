// Where the reader has no font for a Chinese character, show the pinyin instead of a box.
const size = 20;
const pen = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
pen.canvas.width = pen.canvas.height = 2 * size;
pen.font = `${size}px ${getComputedStyle(document.body).fontFamily}`;

function pixels(character) {
  pen.clearRect(0, 0, 2 * size, 2 * size);
  pen.fillText(character, 0, size);
  return pen.getImageData(0, 0, 2 * size, 2 * size).data.join();
}

const box = pixels("\u{10fffd}");
// Some browsers write the code point inside the box, but only a true glyph is one em wide.
const missing = (character) =>
  pixels(character) === box || Math.abs(pen.measureText(character).width - size) > 1;

for (const element of document.querySelectorAll("[data-pinyin]")) {
  const chinese = element.textContent.match(/[\p{Script=Han}\u3001-\u303f\uff01-\uff5e]/gu) ?? [];
  if (chinese.some(missing)) element.textContent = element.dataset.pinyin;
}

// Versions are compared one after the other, so one that starts stops the rest.
document.addEventListener(
  "play",
  (event) => {
    for (const player of document.querySelectorAll("audio")) {
      if (player !== event.target) player.pause();
    }
  },
  true,
);
