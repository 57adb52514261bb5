// The browser's half of `Upload` in fields.py. Files go over HTTP, one after another.

export default {
  template: `
    <span class="app-upload">
      <button class="app-button" :disabled="isBusy" :aria-label="subject && label + ': ' + subject" @click="$refs.input.click()">
        {{ isBusy ? "Saving…" : label }}
      </button>
      <input ref="input" type="file" hidden :accept="accept" :multiple="multiple" @change.stop="send">
    </span>`,
  props: { label: String, subject: String, suffixes: Array, multiple: Boolean, limit: Number, excess: String },
  data: () => ({ isBusy: false }),
  computed: {
    accept() {
      return this.suffixes.map((suffix) => suffix.slice(suffix.lastIndexOf("."))).join(","); // dialogs know one ending
    },
  },
  methods: {
    async send({ target }) {
      const files = [...target.files];
      if (!files.length) return;
      this.$emit("began");
      this.isBusy = true;
      try {
        files.forEach(this.check);
        const names = [];
        for (const file of files) names.push(await this.save(file));
        this.$emit("saved", { names });
      } catch (error) {
        this.$emit("refused", error.message);
      } finally {
        this.isBusy = false;
        target.value = "";
      }
    },
    check({ name, size }) {
      if (size > this.limit) throw new Error(this.excess);
      if (this.suffixes.length && !this.suffixes.some((suffix) => name.toLowerCase().endsWith(suffix))) {
        throw new Error(`${name} is not a kind of file that belongs here. Choose one that ends in ${this.suffixes.join(", ")}.`);
      }
    },
    async save(file) {
      const answer = await fetch(`/upload?name=${encodeURIComponent(file.name)}`, { method: "PUT", body: file }).catch(() => null);
      if (!answer?.ok) throw new Error(`${file.name} was not saved. See whether the app is still running, and try again.`);
      const { name, refusal } = await answer.json();
      if (refusal) throw new Error(refusal);
      return name;
    },
  },
};
