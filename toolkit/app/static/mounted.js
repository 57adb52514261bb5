// The browser's half of `Mounted` in maps.py. What it mounts is kept out of Vue's reach, which would slow it.

export default {
  template: `
    <div class="app-mounted" :data-state="state">
      <div ref="host" class="app-host"></div>
      <div v-if="state === 'loading'" class="app-empty" role="status">{{ waiting }}</div>
      <div v-if="state === 'failed'" class="app-empty">
        <h2 class="app-heading">This cannot be shown</h2>
        <div class="app-refusal" role="alert">{{ refusal }}</div>
        <button class="app-button" @click="load">Try again</button>
      </div>
    </div>`,
  props: { module: String, entry: String, url: String, options: Object, waiting: String },
  data: () => ({ state: "loading", refusal: "" }),
  created() {
    this.ready = new Promise((resolve) => (this.resolve = resolve));
  },
  mounted() {
    this.load();
  },
  unmounted() {
    this.isGone = true;
    this.handle?.destroy?.();
  },
  methods: {
    async load() {
      this.state = "loading";
      const emit = (name, value) => this.$emit(`told-${name}`, { value });
      try {
        const [module, data] = await Promise.all([import(this.module), fetch(this.url).then((answer) => answer.json())]);
        if (this.isGone) return;
        if (data?.refusal) return this.fail(data.refusal);
        this.handle = await module[this.entry](this.$refs.host, data, { ...JSON.parse(JSON.stringify(this.options)), emit });
        if (this.isGone) return this.handle?.destroy?.();
      } catch (error) {
        if (this.isGone) return;
        this.fail(`It could not be loaded (${error.message}). See whether the app is still running in its terminal.`);
        throw error;
      }
      this.$el.handle = this.handle; // for tests, and the browser's console
      this.state = "ready";
      this.resolve();
      while (!window.did_handshake) await new Promise((resolve) => setTimeout(resolve, 50)); // or Python would not hear
      emit("ready");
    },
    fail(refusal) {
      Object.assign(this, { state: "failed", refusal });
    },
    call(method, values) {
      this.ready.then(() => this.isGone || this.handle[method](...values));
    },
  },
};
