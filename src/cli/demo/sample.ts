// Generated ratings for the demonstration. The films and viewers are made up.
import { withWorkspace } from '../../../bindings/workspace.js';
import { keysFor } from '../../data/keys.js';
import type { Row } from '../../data/rows.js';

const GENRES = {
  'sci-fi': ['Orbit', 'Android', 'Nebula', 'Signal', 'Colony'],
  western: ['Canyon', 'Outlaw', 'Saddle', 'Prairie', 'Marshal'],
  romance: ['Letter', 'Waltz', 'Promise', 'Summer', 'Serenade'],
  horror: ['Cellar', 'Crypt', 'Whisper', 'Séance', 'Scarecrow'],
  comedy: ['Mix-up', 'Picnic', 'Roommate', 'Reunion', 'Prank'],
  crime: ['Alibi', 'Heist', 'Witness', 'Verdict', 'Informer'],
};
const ADJECTIVES = ['Last', 'Silent', 'Crimson', 'Long', 'Hidden', 'Second', 'Broken', 'Golden'];
const VIEWERS = 600;

/** Each viewer has a first and a second favourite genre, which they watch more and rate higher. */
export function sampleRatings(): Row[] {
  const uniforms = withWorkspace((space) => {
    const draws = space.floats(2 ** 19);
    space.kernels.fillUniform(keysFor(0)('sample'), draws, draws.length);
    return draws.read();
  });
  let drawn = 0;
  const uniform = (): number => uniforms[drawn++];
  const noise = (): number => uniform() + uniform() - 1;

  const genres = Object.entries(GENRES);
  const films = genres.flatMap(([name, nouns], genre) =>
    nouns.flatMap((noun) =>
      ADJECTIVES.map((adjective) => ({
        title: `The ${adjective} ${noun} (${name})`,
        genre,
        quality: noise(),
        fame: 0.15 + uniform() * uniform(),
      })),
    ),
  );
  return Array.from({ length: VIEWERS }, (_, viewer) => {
    const first = viewer % genres.length;
    const second = (first + 1 + Math.floor(uniform() * (genres.length - 1))) % genres.length;
    const generosity = 0.6 * noise();
    return films.flatMap(({ title, genre, quality, fame }) => {
      const taste = genre === first ? 1 : genre === second ? 0.6 : 0;
      if (uniform() > fame * (0.1 + 0.9 * taste)) return [];
      const rating = Math.round(2.4 + 2 * taste + quality + generosity + noise());
      return { user: `viewer ${viewer + 1}`, item: title, value: Math.min(5, Math.max(1, rating)) };
    });
  }).flat();
}
