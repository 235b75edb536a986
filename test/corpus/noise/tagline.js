import Typed from 'typed.js';

new Typed('#tagline', { strings: ['anglers', 'birders', 'walkers'], typeSpeed: 60, backSpeed: 30, loop: true });
