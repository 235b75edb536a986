import { use } from 'react';
import { getJson } from '../../helpers.js';

const regions = getJson('api/regions');

/** Orders by region. */
export default function Regions() {
  return (
    <ul>
      {use(regions).map((region) => (
        <li key={region}>{region}</li>
      ))}
    </ul>
  );
}
