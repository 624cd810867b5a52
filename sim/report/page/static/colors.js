// A layer's color scale and its legend.

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const rgb = (color) => `rgb(${color.join(",")})`;
const formatNumber = (value) => (value + 0).toLocaleString("en-US", { maximumSignificantDigits: 12 });

// From 0 at the low end of the scale to 1 at the high end.
function shareOfScale({ low, high, log }, value) {
  if (value <= low) return 0;
  return Math.min(1, log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low));
}

// The largest of 1, 2, 5, 10, 20… that does not exceed the value.
function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((factor) => factor * power <= value) ?? 1);
}

function ticksOf(layer) {
  const { low, high, log } = layer;
  const inner = [];
  if (log) {
    const factors = high / low < 300 ? [1, 3] : [1];
    for (let power = Math.floor(Math.log10(low)); 10 ** power < high; power++) {
      inner.push(...factors.map((factor) => factor * 10 ** power));
    }
  } else {
    const step = roundDown((high - low) / 3);
    for (let i = 0; i < 9; i++) inner.push((Math.ceil(low / step) + i) * step);
  }
  const clearOfEnds = (value) => Math.abs(shareOfScale(layer, value) - 0.52) < 0.33;
  return [low, ...inner.filter(clearOfEnds), high];
}

function tickLabels(layer) {
  return ticksOf(layer).map((value, i) => {
    const label = document.createElement("span");
    const share = shareOfScale(layer, value);
    label.textContent = (i === 0 && layer.clipped ? "≤ " : "") + formatNumber(value);
    label.style.left = `${100 * share}%`;
    label.style.transform = `translateX(${share === 0 ? 0 : share === 1 ? -100 : -50}%)`;
    return label;
  });
}
