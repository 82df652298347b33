/* global SETTINGS */
import { measure } from './measure.js';

const [button, output] = document.querySelectorAll('button, pre');

button.onclick = async () => {
  button.disabled = true;
  output.textContent = '';
  const wasm = await (await fetch('build/lowrank.wasm')).arrayBuffer();
  for (const name of SETTINGS.names) {
    await new Promise((resolve) => setTimeout(resolve, 50));
    output.textContent += `${await measure(await import(`./cases/${name}.js`), wasm, SETTINGS.quick)}\n`;
  }
  button.disabled = false;
  return output.textContent;
};
