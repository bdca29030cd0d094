<template>
  <div>
    <label class="drop" :class="{ over }" @dragover.prevent="over = true" @dragleave="over = false" @drop.prevent="take($event.dataTransfer)">
      <input type="file" :aria-label="label" @change="take($event.target)" />
      <i class="mdi mdi-upload" aria-hidden="true"></i>
      <span>Drop a file, or <u>choose one</u><small>{{ hint }}</small></span>
    </label>
    <p v-if="refusal || fault" class="fault" role="alert">{{ refusal || fault }}</p>
    <input
      v-if="file && (fault || options)"
      v-model="options"
      aria-label="How to read it"
      placeholder='How to read it, such as: unit = "kW", columns = { time = "When" }'
      spellcheck="false"
      @change="send"
    />
  </div>
</template>

<script>
module.exports = {
  data: () => ({ over: false, refusal: "", file: null, options: "" }),
  methods: {
    take(source) {
      const [file] = source.files;
      this.over = false;
      if (!file) return;
      const tooBig = file.size > this.most_bytes;
      this.refusal = tooBig ? `${file.name} is over ${this.most_bytes / 1e6} MB. Split it, or use chargemarket run.` : "";
      this.file = tooBig ? null : file;
      this.options = "";
      source.value = ""; // so that the same file, once mended, can be chosen again
      if (this.file) this.send();
    },
    async send() {
      try {
        this.receive([this.file.name, this.options], [await this.file.arrayBuffer()]);
      } catch {
        this.refusal = `${this.file.name} cannot be read, or has changed. Choose it again.`;
      }
    },
  },
};
</script>
