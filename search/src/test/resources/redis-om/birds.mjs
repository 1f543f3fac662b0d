// Uses redis-om as its manual does, on JSON documents and on hashes.
import assert from 'node:assert/strict';
import { createClient } from 'redis';
import { EntityId, Repository, Schema } from 'redis-om';

const redis = await createClient({ url: `redis://127.0.0.1:${process.argv[2]}` }).connect();
const fields = {
  name: { type: 'string' },
  notes: { type: 'text' },
  grams: { type: 'number', sortable: true },
  flies: { type: 'boolean' },
  food: { type: 'string[]' },
  seen: { type: 'date', sortable: true },
  nest: { type: 'point' },
};
const bird = (name, notes, grams, flies, food, year, longitude, latitude) =>
  ({ name, notes, grams, flies, food, seen: new Date(Date.UTC(year)), nest: { longitude, latitude } });
const owl = bird('barn-owl', 'Hunts voles at night', 330, true, ['voles', 'mice'], 2020, 0.12, 52.2);
const kiwi = bird('brown kiwi', 'Digs at night', 2800, false, ['worms'], 2022, 174.8, -36.8);
const wren = bird('wren', 'Sings loudly', 9, true, ['spiders', 'worms'], 2024, -0.13, 51.5);

for (const dataStructure of ['JSON', 'HASH']) {
  const birds = new Repository(new Schema(`bird-${dataStructure}`, fields, { dataStructure }), redis);
  const early = await birds.save(owl);
  await birds.createIndex();
  await birds.createIndex(); // It finds the index, and leaves it.
  await birds.save('kiwi', kiwi);
  await birds.save(wren);
  const finds = async (search, ...expected) =>
    assert.deepEqual((await search.sortAscending('grams').return.all()).map(each => each.name),
      expected.map(each => each.name));
  const where = field => birds.search().where(field);

  assert.deepEqual(JSON.parse(JSON.stringify(await birds.fetch('kiwi'))), JSON.parse(JSON.stringify(kiwi)));
  await finds(birds.search(), wren, owl, kiwi);
  await finds(where('name').equals('barn-owl'), owl);
  await finds(where('name').equals('brown kiwi'), kiwi);
  await finds(where('name').does.not.equal('wren'), owl, kiwi);
  await finds(where('notes').matches('hunting'), owl);
  await finds(where('notes').matches('nig*'), owl, kiwi);
  await finds(where('notes').matches('lowdly', { fuzzyMatching: true }), wren);
  await finds(where('notes').exactly.matches('sings loudly'), wren);
  await finds(where('grams').between(9, 330), wren, owl);
  await finds(where('grams').gt(330).or('flies').true().and('food').contains('worms'), wren, kiwi);
  await finds(where('food').containsOneOf('mice', 'spiders'), wren, owl);
  await finds(where('seen').after(kiwi.seen), wren);
  await finds(where('nest').inRadius(circle => circle.origin(0, 52).radius(100).kilometers), wren, owl);
  assert.equal((await birds.search().return.max('seen')).name, wren.name);
  assert.deepEqual(await birds.search().sortDescending('grams').return.pageOfIds(0, 1), ['kiwi']);

  await birds.save('kiwi', { ...kiwi, grams: 1 });
  await birds.remove(early[EntityId]);
  await finds(birds.search(), kiwi, wren);
  assert.equal(await birds.search().return.count(), 2);
  await birds.dropIndex();
  await birds.dropIndex(); // It knows the error for an index that is missing.
}
await redis.quit();
console.log('passed');
