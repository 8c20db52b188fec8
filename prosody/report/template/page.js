// Where the reader has no font for a script, show it romanised and not as boxes.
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
// Some browsers write the code point inside the box, but only a true ideograph is one em wide.
const missing = (character) =>
  pixels(character) === box ||
  (/\p{Ideographic}/u.test(character) && Math.abs(pen.measureText(character).width - size) > 1);

for (const element of document.querySelectorAll("[data-romanized]")) {
  const romanized = element.dataset.romanized;
  const replaced = [...element.textContent].filter((character) => !romanized.includes(character));
  if (replaced.some(missing)) element.textContent = romanized;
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
