import Dexie, { liveQuery } from 'dexie';
import { getJson, showList } from '../helpers.js';

const db = new Dexie('field-guide');
db.version(1).stores({ species: 'id, habitat' });

liveQuery(() => db.species.where({ habitat: 'marsh' }).toArray()).subscribe((species) =>
  showList(species.map(({ name }) => name)),
);

db.species.count().then(async (count) => {
  if (count === 0) await db.species.bulkPut(await getJson('api/species'));
});
