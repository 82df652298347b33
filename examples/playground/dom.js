// Elements are built from nodes and strings, never from markup, so that text from a file stays text.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith('on')) node[name] = value;
    else if (value !== false) node.setAttribute(name, value);
  }
  node.append(...children.filter(Boolean));
  return node;
}

export const element = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const shape = (tag, attributes, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

export const byId = (id) => document.getElementById(id);

export const short = (value, digits = 3) => value.toLocaleString('en', { maximumSignificantDigits: digits });

export const plural = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** Calls `take` with a file that is chosen in `input`, or dropped while `panel` is shown. */
export function onFile(input, take, panel) {
  input.onchange = () => {
    const [file] = input.files;
    input.value = '';
    if (file) take(file);
  };
  if (!panel) return;
  for (const type of ['dragover', 'dragleave', 'drop']) {
    addEventListener(type, (event) => {
      if (panel.hidden || !event.dataTransfer.types.includes('Files')) return;
      event.preventDefault();
      panel.classList.toggle('dragging', type === 'dragover');
      if (type === 'drop') take(event.dataTransfer.files[0]);
    });
  }
}
