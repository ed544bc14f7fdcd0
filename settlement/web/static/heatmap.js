// Makes the heat map's days one tab stop, with arrow keys between them. Without this they are plain links.
const rows = [...document.querySelectorAll(".heat tbody tr")].map((row) =>
  [...row.cells].map((cell) => cell.querySelector("a.cell")),
);
const STEPS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
const days = rows.flat().filter(Boolean);
let current = days[0];
for (const day of days.slice(1)) day.tabIndex = -1;

function neighbour(day, key) {
  let row = rows.findIndex((cells) => cells.includes(day));
  let column = rows[row].indexOf(day);
  if (key === "Home" || key === "End") return rows[row].filter(Boolean).at(key === "Home" ? 0 : -1);
  do {
    row += STEPS[key][0];
    column += STEPS[key][1];
  } while (rows[row]?.[column] === null); // a blank day
  return rows[row]?.[column] ?? day;
}

document.addEventListener("keydown", (event) => {
  const moves = event.key in STEPS || event.key === "Home" || event.key === "End";
  if (!moves || event.altKey || event.ctrlKey || event.metaKey || !event.target.matches("a.cell")) return;
  event.preventDefault();
  current.tabIndex = -1;
  current = neighbour(event.target, event.key);
  current.tabIndex = 0;
  current.focus();
});
