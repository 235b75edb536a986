import { createApp, h, onMounted, ref } from 'vue';
import { getJson } from '../helpers.js';

function load(path) {
  const data = ref();
  onMounted(async () => (data.value = await getJson(path)));
  return data;
}

const Bird = {
  props: ['id', 'name'],
  setup(props) {
    const details = load(`api/birds/${props.id}`);
    return () => h('li', [h('h2', props.name), details.value && h('p', `Seen ${details.value.count} times`)]);
  },
};

createApp({
  setup() {
    const birds = load('api/birds');
    return () =>
      h('main', [
        h('h1', 'Birds'),
        h(
          'ul',
          birds.value?.map((bird) => h(Bird, bird)),
        ),
      ]);
  },
}).mount('#app');
