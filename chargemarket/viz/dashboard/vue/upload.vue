<template>
  <div>
    <label class="drop" :class="{ over }" @dragover.prevent="over = true" @dragleave="over = false" @drop.prevent="take($event.dataTransfer)">
      <input type="file" :aria-label="label" @change="take($event.target)" />
      <i class="mdi mdi-upload" aria-hidden="true"></i>
      <span>Drop a file, or <u>choose one</u><small>{{ hint }}</small></span>
    </label>
    <p v-if="refusal || fault" class="fault" role="alert">{{ refusal || fault }}</p>
  </div>
</template>

<script>
module.exports = {
  data: () => ({ over: false, refusal: "" }),
  methods: {
    async take(source) {
      const [file] = source.files;
      this.over = false;
      if (!file) return;
      const tooBig = file.size > this.most_bytes;
      this.refusal = tooBig ? `${file.name} is over ${this.most_bytes / 1e6} MB. Split it, or use chargemarket run.` : "";
      if (!tooBig) this.receive(file.name, [await file.arrayBuffer()]);
      source.value = ""; // so that the same file, once mended, can be chosen again
    },
  },
};
</script>
