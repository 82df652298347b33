// Each child of <main> is a tab, run by the view.js in the folder named by its id.
import { element } from './dom.js';

const panels = [...document.querySelectorAll('main > [id]')];
const links = panels.map(({ id, dataset }) => element('a', { href: `#${id}` }, dataset.title));
if (links.length > 1) document.querySelector('nav').append(...links);

function showTab() {
  const current = panels.find(({ id }) => `#${id}` === location.hash) ?? panels[0];
  panels.forEach((panel, at) => {
    panel.hidden = panel !== current;
    links[at].ariaCurrent = panel === current ? 'page' : null;
  });
  return import(`./${current.id}/view.js`);
}

addEventListener('hashchange', showTab);
await showTab();
