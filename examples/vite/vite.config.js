// Writes public/model.lowrank before Vite serves or builds the page.
import './train.js';

// Optional: these headers let a page that trains use several threads. Send them from your production server too.
export default {
  server: {
    headers: {
      'Cross-Origin-Opener-Policy': 'same-origin',
      'Cross-Origin-Embedder-Policy': 'require-corp',
    },
  },
};
