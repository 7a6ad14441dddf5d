// Fits lanes into a box that never scrolls, so that whoever is keying is always in view.

// The least height of a lane of each size, in rems. A narrow one has its parts above one another.
const [FULL, FULL_IF_NARROW, LINE, SMALL] = [3.3, 4.3, 1.5, 0.85];
const [NARROW, LEAST_WIDTH] = [34, 4];

/** `total` lanes exist, and `wanted` of them must show. The box's size is in rems. */
export function layOut(total, wanted, width, height) {
  const rowsOf = (least) => Math.max(1, Math.floor(height / least + 0.01));
  const fullRows = rowsOf(width < NARROW ? FULL_IF_NARROW : FULL);
  const isTallEnough = height >= (width < NARROW ? FULL_IF_NARROW : FULL) - 0.3;
  // A line has room for a sentence on a desk, but on a phone only for a word or two.
  if (isTallEnough && (width < NARROW ? wanted : total) <= fullRows) return { size: "full", columns: 1, shown: Math.min(total, fullRows) };
  const lineColumns = Math.max(1, Math.floor(width / (NARROW * 0.6)));
  const columnsFor = (count, least) => Math.ceil(count / rowsOf(least));
  const [size, least, columns] =
    columnsFor(wanted, LINE) <= lineColumns
      ? ["line", LINE, Math.min(columnsFor(total, LINE), lineColumns)]
      : ["small", SMALL, Math.min(columnsFor(wanted, SMALL), Math.max(1, Math.floor(width / LEAST_WIDTH)))];
  return { size, columns, shown: Math.min(total, columns * rowsOf(least)) };
}
