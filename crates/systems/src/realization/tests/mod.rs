mod nondynamic;
